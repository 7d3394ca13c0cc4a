"""The command line. A command's module adds its arguments at once, and imports what it needs only when it runs."""
