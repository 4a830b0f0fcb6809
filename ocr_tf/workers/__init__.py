"""The processes in which the commands and the server read, so that no page can take more than its worker."""
