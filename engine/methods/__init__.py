"""The optimisers, a file each. `base` says what a method is; `registry` lists them."""
