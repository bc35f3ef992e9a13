"""What the analyses make of codes that were proposed from the text: marks, wider bounds, and withheld advice."""
