"""One module for each method: arrays in, a frozen result out. No files, plots or translation."""
