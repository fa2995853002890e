# The manual as a site: `mkdocs serve` shows it, and `.ci/run` builds it strictly. It loads nothing from the network.
site_name: euro-alm
site_description: Solvency II valuation of French life savings
site_dir: build/manual
use_directory_urls: false  # so that the pages also open from a disk

theme:
  name: readthedocs
  highlightjs: false  # which would come from the network
  navigation_depth: 2
extra_css:
  - manual.css

plugins:
  - search:
      separator: '[\s\-.]+'  # so that ppb_limit finds the key crediting.ppb_limit

markdown_extensions:
  - toc:
      permalink: true
      slugify: !!python/name:markdown.extensions.toc.slugify_unicode  # accents stay in anchors, as on a code host

# With --strict, each of these stops the build.
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Getting started:
      - Tutorial: tutorial.md
      - Tutoriel (en français): tutoriel.md
      - A study in one workbook: workbook.md
      - Glossary: glossary.md
  - Your data:
      - The study file: study-file.md
      - Inputs: inputs.md
      - File forms: file-forms.md
      - The list of assets S.06.02: list-of-assets.md
      - Investment funds: look-through.md
      - Importing from SimBEL: simbel.md
  - Results:
      - Reading and signing a report: reports.md
      - Outputs: outputs.md
      - Keeping and confirming a run: run-folders.md
  - The best estimate:
      - Method: method.md
      - Worked example: worked-example.md
      - Assets: assets.md
      - Quarter ends: quarter-ends.md
      - Premiums: premiums.md
      - Annuities: annuities.md
      - Several funds: funds.md
  - Scenarios:
      - Economic scenarios: scenarios.md
      - Sampling error: sampling.md
      - The smile of rates: rate-smile.md
      - Equity and other indices: equity.md
      - Credit: credit.md
      - Inflation: inflation.md
  - The closing:
      - From the charges to the ratio: solvency.md
      - Charges on assets: asset-charges.md
      - Life charges: life-charges.md
      - Own funds: own-funds.md
      - The 2027 rules: rules-2027.md
      - Templates: templates.md
  - Analyses:
      - Analysis of change: change.md
      - Comparing and sensitivities: compare.md
      - Durations and cash-flow gaps: committee.md
      - The plan (ORSA): plan.md
      - Pricing guarantees: guarantees.md
      - Euro savings as cliquets: cliquets.md
  - Reference:
      - Python: python.md
      - English or French: language.md
      - Validation: validation.md
      - Performance: performance.md
      - Running on several machines: cluster.md
      - Upgrading: upgrading.md
      - Architecture: architecture.md
      - Bibliography: bibliography.md
