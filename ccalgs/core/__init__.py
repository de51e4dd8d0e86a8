"""The paper's nouns: elections, scores, matroids and seats, and the errors about them."""
