"""What every report of `solve` says about a cyclic plan, whichever form the report takes."""
