"""The paper's claims, each checked against a cube."""
