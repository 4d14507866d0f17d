"""A switch request's way from draft to effect."""
