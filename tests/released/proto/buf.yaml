version: v2
lint:
  use:
    - STANDARD
    - COMMENT_FIELD
breaking:
  use:
    - FILE
