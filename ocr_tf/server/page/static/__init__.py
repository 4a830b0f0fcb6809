"""What the browser gets, as it is. `main.js` is the way in."""
