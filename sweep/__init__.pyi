from .store.cube import open_cube as open_cube
