"""Several methods on one problem, beside the two references that most papers use."""
