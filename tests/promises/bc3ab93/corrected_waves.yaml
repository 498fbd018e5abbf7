"solomon consensus": it searches with the ruin and recreate of the static solver, in place of a weaker one of its own
