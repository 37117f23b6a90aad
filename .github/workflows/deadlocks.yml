name: Deadlocks
on: [pull_request, merge_group]
permissions:
  contents: read
jobs:
  dlss-lint:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0
          persist-credentials: false
      - id: dlss
        uses: ./
        with:
          args: --workspace
      - if: always() && steps.dlss.outputs.reports != ''
        uses: actions/upload-artifact@v4
        with:
          name: deadlocks
          path: ${{ steps.dlss.outputs.reports }}/report.html
