"""Quality scores on a folder of public data: ``python -m benches.quality JOB DATA``."""
