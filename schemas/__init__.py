"""What goes over the wire. These are shapes only: `solvers` checks what the values mean."""
