# `quarto render --profile student` builds the edition without answers. The pre-render script reads the profile's name.
book:
  sidebar:
    header: "Student edition"
