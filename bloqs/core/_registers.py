"""What a register's name says about it."""

GRADIENT = "gradient"
