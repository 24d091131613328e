"""How kernels become machine code. `private_api` and `public_api` offer the same three functions; `jit` picks one."""
