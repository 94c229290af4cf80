format: jb-book
root: book/intro
parts:
  - caption: Background
    chapters:
      - file: book/primer
  - caption: The sources
    chapters:
      - file: notebooks/zhou
      - file: notebooks/lan
      - file: notebooks/premia
      - file: notebooks/brigo_el_bachir
      - file: notebooks/schonbucher
  - caption: In practice
    chapters:
      - file: notebooks/your_quotes
  - caption: Reference
    chapters:
      - file: book/how-to
      - file: book/files
      - file: book/conventions
      - file: book/standard-model
      - file: book/api
      - file: book/performance
      - file: book/references
