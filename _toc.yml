format: jb-book
root: book/index
parts:
  - caption: After a disaster
    chapters:
      - file: book/formation
  - caption: Verdicts
    chapters:
      - file: book/ledger
      - file: book/references
  - caption: Guide
    chapters:
      - file: book/guide/commands
      - file: book/guide/cases
      - file: book/guide/files
      - file: book/guide/results
      - file: book/guide/developing
