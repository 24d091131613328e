"""How kernels become machine code. `private_api` and `public_api` offer the same four functions; `jit` picks one."""
