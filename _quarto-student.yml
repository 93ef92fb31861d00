# `quarto render --profile student` builds the edition without answers. The book's engine reads the profile's name.
book:
  sidebar:
    header: "Student edition"
