"""The command line. Anything heavy is imported inside the command that needs it."""
