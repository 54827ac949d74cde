"""The benchmarks behind `make bench`. docs/benchmarks.md has their protocol and figures."""
