"""What the longer commands do. `app.cli` imports each only when it is run, so that the others start quickly."""
