"""From a design to C: the controller's sources, and the projects around them."""
