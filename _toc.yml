format: jb-book
root: book/index
parts:
  - caption: After a disaster
    chapters:
      - file: book/formation
      - file: book/siting
  - caption: Verdicts
    chapters:
      - file: book/ledger
      - file: book/references
  - caption: Guide
    chapters:
      - file: book/guide/commands
      - file: book/guide/cases
      - file: book/guide/cases-siting
      - file: book/guide/results
      - file: book/guide/developing
