format: jb-book
root: book/intro
parts:
  - caption: Start here
    chapters:
      - file: book/primer
      - file: notebooks/scorecard
      - file: book/glossary
  - caption: The sources
    chapters:
      - file: notebooks/zhou
      - file: notebooks/lan
      - file: notebooks/premia
      - file: notebooks/brigo_el_bachir
      - file: notebooks/schonbucher
  - caption: In practice
    chapters:
      - file: book/guide
      - file: notebooks/your_quotes
      - file: book/files
      - file: book/standard-model
  - caption: Reference
    chapters:
      - file: book/how-to
      - file: book/conventions
      - file: book/api
      - file: book/performance
      - file: book/contributing
      - file: CHANGELOG
      - file: book/references
