"""What follows from an estimate: present values, quantiles, run-off, aggregation and capital."""
