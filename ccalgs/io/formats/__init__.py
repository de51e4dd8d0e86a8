"""One file format a module. `ccalgs.api.reading` chooses among them."""
