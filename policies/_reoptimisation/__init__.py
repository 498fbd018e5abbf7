"""Policies that solve the off-line problem of Yang, Jaillet and Mahmassani (2004) at each job."""
