"""One module for each command. Each imports the API only when it runs, so that help comes at once."""
