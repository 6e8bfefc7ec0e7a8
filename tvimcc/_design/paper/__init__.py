"""The law of Cao and Zhang (arXiv:2203.12232), chosen by `law = "paper"`."""
