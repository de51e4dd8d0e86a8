"""One file format a module. `ccalgs.io.reading` chooses among them."""
