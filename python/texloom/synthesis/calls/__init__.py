"""The public calls: they check what users pass, and hand a job to a method."""
