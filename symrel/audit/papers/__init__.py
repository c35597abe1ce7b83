"""The bundled papers: a claims file each, and a module for what needs a fit or a simulation."""
