"""How the weights are updated: optimizers, schedules, devices and quicker layers."""
