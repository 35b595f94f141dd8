# Every stage depends on all of lib and tools: rerunning too much is better than a stale report.
# Git holds the reports, so DVC caches nothing; `persist` keeps a report until its stage succeeds.
# A notebook also writes tables, and lists their checksums in its folder of data/processed/. Git
# ignores that folder, so a fresh clone executes everything.
# `&name` names a value where it first occurs, and `*name` repeats it.
stages:
  prepare:
    foreach: ${studies}
    do:
      cmd: python -m gstarx_tools.run prepare "${key}"
      params: ["studies.${key}"]
      deps: [lib, tools, data/raw]
      outs:
        - &prepared data/processed/${key}/prepared: &processed {cache: false}
        - &about data/processed/${key}/about.json: *processed
        - &forecast data/processed/${key}/forecast.json: *processed
  describe:
    foreach: ${studies}
    do: &chapter
      vars: [name: 01_description]
      cmd: python -m gstarx_tools.run ${name} "${key}"
      deps:
        - lib
        - tools
        - &notebook notebooks/${name}.ipynb
        - &panel data/processed/${key}/prepared/panel.csv
        - &common data/processed/${key}/prepared/common.json
        - *about
      outs:
        - reports/${key}/${name}.ipynb: &report {cache: false, persist: true}
        - reports/${key}/figures/${name}: *report
        - data/processed/${key}/${name}: *processed
  regress:
    foreach: ${studies}
    do:
      <<: *chapter
      vars: [name: 02_tsr]
      deps: [lib, tools, *notebook, *panel, *common]
  fit_arimax:
    foreach: ${studies}
    do:
      <<: *chapter
      vars: [name: 03_arimax]
      deps: [lib, tools, *notebook, *panel, *common, "data/processed/${key}/prepared/arimax.json"]
  fit_gstarx:
    foreach: ${studies}
    do:
      <<: *chapter
      vars: [name: 04_gstarx]
      deps: [lib, tools, *notebook, *panel, *common, "data/processed/${key}/prepared/space_time.json"]
  fit_hybrids:
    foreach: ${studies}
    do:
      <<: *chapter
      vars: [name: 05_hybrids]
      deps: [lib, tools, *notebook, *prepared]
  backtest:
    foreach: ${studies}
    do:
      cmd: python -m gstarx_tools.run backtest "${key}"
      deps: [lib, tools, *prepared]
      outs:
        - &backtest data/processed/${key}/backtest: *processed
  compare:
    foreach: ${studies}
    do:
      <<: *chapter
      vars: [name: 06_comparison]
      deps:
        - lib
        - tools
        - *notebook
        - *prepared
        - *backtest
        - data/processed/${key}/02_tsr
        - data/processed/${key}/03_arimax
        - data/processed/${key}/04_gstarx
        - data/processed/${key}/05_hybrids
  forecast:
    foreach: ${studies}
    do:
      <<: *chapter
      vars: [name: 07_forecast]
      deps: [lib, tools, *notebook, *prepared, *forecast]
  measure:
    foreach: ${studies}
    do:
      cmd: python -m gstarx_tools.run metrics "${key}"
      deps: [lib, tools, "data/processed/${key}/06_comparison"]
      metrics:
        - reports/${key}/metrics.json: *report
  export:
    foreach: ${studies}
    do:
      cmd: python -m gstarx_tools.run export "${key}"
      params: [language]
      deps: [lib, tools, "data/processed/${key}"]
      outs:
        - export/${key}: *report

  # The notebooks that run once. `gstarx build` starts them in this order, so the long ones lead.
  simulate:
    vars: [name: 08_simulation, folder: simulation]
    cmd: &run python -m gstarx_tools.run ${name} ${folder}
    params: [simulation]
    deps: [lib, tools, *notebook, notebooks/monte_carlo]
    outs: &outputs
      - reports/${folder}/${name}.ipynb: *report
      - data/processed/${folder}/${name}: *processed
  check_auto:
    vars: [name: 09_auto, folder: auto]
    cmd: *run
    meta: {needs_bank_file: true}  # Without that file, `gstarx build` skips the stage.
    deps:
      - lib
      - tools
      - data/raw
      - *notebook
      - notebooks/auto_ablation.py
      - notebooks/auto_evidence.py
      - reports/accuracy.csv  # From the benchmarks.
      - data/processed/airports/prepared
      - &inflow data/processed/java_inflow/prepared
      - &inflow_backtest data/processed/java_inflow/backtest
      - &outflow data/processed/java_outflow/prepared
      - &outflow_backtest data/processed/java_outflow/backtest
      - &tourists data/processed/tourists/prepared
      - &tourists_backtest data/processed/tourists/backtest
      # Chapter 6 stands for the predictions of chapters 2 to 5, all of which it scores.
      - &inflow_scored data/processed/java_inflow/06_comparison
      - &outflow_scored data/processed/java_outflow/06_comparison
      - data/processed/tourists/06_comparison
    outs: *outputs
  teach:
    vars: [name: 10_your_data, folder: tutorial]
    cmd: *run
    deps: [lib, tools, data/raw, *notebook]
    outs: *outputs

  # The replications.
  replicate_nuronia: &replication
    vars: [name: nuronia_2019, folder: replications]
    cmd: python -m gstarx_tools.run replications/${name} ${folder}
    deps: [lib, tools, data/raw, notebooks/replications]
    outs: *outputs
  replicate_putri:
    <<: *replication
    vars: [name: putri_2020, folder: replications]
    meta: {needs_bank_file: true}
  replicate_wulandari:
    <<: *replication
    vars: [name: wulandari_2017, folder: replications]
  replicate_isnaini:
    <<: *replication
    vars: [name: isnaini_2020, folder: replications]
    deps: [lib, tools, data/raw, notebooks/replications, *tourists, *tourists_backtest]
  replicate_laily:
    <<: *replication
    vars: [name: laily_2020, folder: replications]
    meta: {needs_bank_file: true}
    deps:
      - lib
      - tools
      - data/raw
      - notebooks/replications
      - *inflow
      - *outflow
      - *inflow_backtest
      - *outflow_backtest
      - *inflow_scored
      - *outflow_scored
  score_replications:
    cmd: python notebooks/replications/overview.py
    deps: [lib, tools, notebooks/replications, data/processed/replications, reports/replications/tables]
    outs:
      - reports/replications/scorecard.csv: *report
      - reports/replications/README.md: *report

  export_shared:
    cmd: python -m gstarx_tools.run export simulation auto replications tutorial
    params: [language]
    deps:
      - lib
      - tools
      - data/processed/simulation
      - data/processed/replications
      - data/processed/tutorial
      - reports/auto  # Without the bank file, chapter 9 has no folder in data/processed.
      - notebooks/replications
    outs:
      - export/simulation: *report
      - export/auto: *report
      - export/replications: *report
      - export/tutorial: *report
  build_site:
    cmd: python -m gstarx_tools.run site compendium
    deps: [lib, tools, reports, export, docs, README.md, params.yaml]
    outs:
      - site: *report
