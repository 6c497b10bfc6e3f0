"""What goes into a solve and what comes out, and the checks of both."""
