"""Speed, memory and accuracy, each measured beside its peers in one run. docs/benchmarks.md has the results."""
