"""Each kernel and job beside its peers. Run ``python -m benches`` or ``make bench``."""
