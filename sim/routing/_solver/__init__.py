"""The static solver. The scenario sizes its fleet with it, and the policies plan with it."""
