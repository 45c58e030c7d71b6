"""The CasADi model and the cost terms as C, with their derivatives."""
