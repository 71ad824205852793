"""Speed and memory, one topic a module. `./run bench [NAME...]` runs them."""
