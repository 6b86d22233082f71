"""What ``measure`` and ``segment`` share: from labels to tables, printed lines and a report."""
