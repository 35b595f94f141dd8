# Most stages run once for each study in params.yaml. Git holds the reports, so DVC caches nothing.
# `persist` keeps DVC from deleting a report before its stage has succeeded. Each stage also writes
# to data/processed/, which git ignores, so that a fresh clone executes every notebook.
stages:
  prepare:
    foreach: ${studies}
    do:
      cmd: python -m gstarx.pipeline prepare "${key}"
      params:
        - studies.${key}
      deps:
        - data/raw
        - lib/gstarx/data
        - lib/gstarx/study
      outs:
        - data/processed/${key}/prepared: &handed_on {cache: false}

  describe:
    foreach: ${studies}
    do:
      cmd: python -m gstarx.pipeline 01_description "${key}"
      deps:
        - notebooks/01_description.ipynb
        - data/processed/${key}/prepared/panel.csv
        - data/processed/${key}/prepared/common.json
        - data/processed/${key}/prepared/labels.json
        - data/processed/${key}/prepared/about.json
        - data/processed/${key}/prepared/suspect.json
        - lib/gstarx/errors.py
        - lib/gstarx/parallel.py
        - lib/gstarx/data
        - lib/gstarx/study
        - lib/gstarx/analysis/repair.py
        - lib/gstarx/pipeline/notebook.py
        - lib/gstarx/models/base.py
        - lib/gstarx/models/paths.py
        - lib/gstarx/models/shocks.py
        - lib/gstarx/models/regression
        - lib/gstarx/report/page
        - lib/gstarx/report/figures
        - lib/gstarx/analysis/description.py
        - lib/gstarx/analysis/screening.py
        - lib/gstarx/analysis/box_cox.py
        - lib/gstarx/analysis/selection.py
        - lib/gstarx/report/findings/description.py
      outs:
        - reports/${key}/01_description.ipynb: &report {cache: false, persist: true}
        - reports/${key}/figures/01_description: *report
        - reports/${key}/tables/summary.csv: *report
        - reports/${key}/tables/yearly_totals.csv: *report
        - reports/${key}/tables/location_correlations.csv: *report
        - reports/${key}/tables/screening.csv: *report
        - reports/${key}/tables/box_cox.csv: *report
        - data/processed/${key}/01_description: *handed_on

  regress:
    foreach: ${studies}
    do:
      cmd: python -m gstarx.pipeline 02_tsr "${key}"
      deps:
        - notebooks/02_tsr.ipynb
        - data/processed/${key}/prepared/panel.csv
        - data/processed/${key}/prepared/common.json
        - data/processed/${key}/prepared/labels.json
        - lib/gstarx/errors.py
        - lib/gstarx/parallel.py
        - lib/gstarx/data
        - lib/gstarx/study
        - lib/gstarx/analysis/repair.py
        - lib/gstarx/pipeline/notebook.py
        - lib/gstarx/models/base.py
        - lib/gstarx/models/paths.py
        - lib/gstarx/models/shocks.py
        - lib/gstarx/models/regression
        - lib/gstarx/report/page
        - lib/gstarx/report/figures
        - lib/gstarx/analysis/correlation.py
        - lib/gstarx/analysis/diagnostics.py
        - lib/gstarx/analysis/scoring.py
        - lib/gstarx/report/findings/checks.py
        - lib/gstarx/report/findings/regression.py
      outs:
        - reports/${key}/02_tsr.ipynb: *report
        - reports/${key}/figures/02_tsr: *report
        - reports/${key}/tables/tsr_coefficients.csv: *report
        - reports/${key}/tables/tsr_residual_tests.csv: *report
        - data/processed/${key}/02_tsr: *handed_on

  fit_arimax:
    foreach: ${studies}
    do:
      cmd: python -m gstarx.pipeline 03_arimax "${key}"
      deps:
        - notebooks/03_arimax.ipynb
        - data/processed/${key}/prepared/panel.csv
        - data/processed/${key}/prepared/common.json
        - data/processed/${key}/prepared/labels.json
        - data/processed/${key}/prepared/arimax.json
        - lib/gstarx/errors.py
        - lib/gstarx/parallel.py
        - lib/gstarx/data
        - lib/gstarx/study
        - lib/gstarx/analysis/repair.py
        - lib/gstarx/pipeline/notebook.py
        - lib/gstarx/models/base.py
        - lib/gstarx/models/paths.py
        - lib/gstarx/models/shocks.py
        - lib/gstarx/models/regression
        - lib/gstarx/report/page
        - lib/gstarx/report/figures
        - lib/gstarx/models/arima
        - lib/gstarx/analysis/correlation.py
        - lib/gstarx/analysis/diagnostics.py
        - lib/gstarx/analysis/scoring.py
        - lib/gstarx/report/findings/checks.py
        - lib/gstarx/report/findings/regression.py
      outs:
        - reports/${key}/03_arimax.ipynb: *report
        - reports/${key}/figures/03_arimax: *report
        - reports/${key}/tables/arimax_orders.csv: *report
        - reports/${key}/tables/arimax_coefficients.csv: *report
        - reports/${key}/tables/arimax_residual_tests.csv: *report
        - reports/${key}/tables/unit_root_tests.csv: *report
        - data/processed/${key}/03_arimax: *handed_on

  fit_gstarx:
    foreach: ${studies}
    do:
      cmd: python -m gstarx.pipeline 04_gstarx "${key}"
      deps:
        - notebooks/04_gstarx.ipynb
        - data/processed/${key}/prepared/panel.csv
        - data/processed/${key}/prepared/common.json
        - data/processed/${key}/prepared/labels.json
        - data/processed/${key}/prepared/space_time.json
        - lib/gstarx/errors.py
        - lib/gstarx/parallel.py
        - lib/gstarx/data
        - lib/gstarx/study
        - lib/gstarx/analysis/repair.py
        - lib/gstarx/pipeline/notebook.py
        - lib/gstarx/models/base.py
        - lib/gstarx/models/paths.py
        - lib/gstarx/models/shocks.py
        - lib/gstarx/models/regression
        - lib/gstarx/report/page
        - lib/gstarx/report/figures
        - lib/gstarx/models/space_time
        - lib/gstarx/analysis/description.py
        - lib/gstarx/analysis/correlation.py
        - lib/gstarx/analysis/diagnostics.py
        - lib/gstarx/analysis/scoring.py
        - lib/gstarx/report/findings/checks.py
        - lib/gstarx/report/findings/description.py
        - lib/gstarx/analysis/multivariate.py
        - lib/gstarx/analysis/spatial.py
        - lib/gstarx/report/findings/joint_checks.py
        - lib/gstarx/report/findings/space_time.py
      outs:
        - reports/${key}/04_gstarx.ipynb: *report
        - reports/${key}/figures/04_gstarx: *report
        - reports/${key}/tables/space_time_coefficients.csv: *report
        - reports/${key}/tables/space_time_selection.csv: *report
        - reports/${key}/tables/space_time_residual_tests.csv: *report
        - reports/${key}/tables/space_time_joint_tests.csv: *report
        - data/processed/${key}/04_gstarx: *handed_on

  fit_hybrids:
    foreach: ${studies}
    do:
      cmd: python -m gstarx.pipeline 05_hybrids "${key}"
      deps:
        - notebooks/05_hybrids.ipynb
        - data/processed/${key}/prepared/panel.csv
        - data/processed/${key}/prepared/common.json
        - data/processed/${key}/prepared/labels.json
        - data/processed/${key}/prepared/arimax.json
        - data/processed/${key}/prepared/space_time.json
        - data/processed/${key}/prepared/hybrids.json
        - lib/gstarx/errors.py
        - lib/gstarx/parallel.py
        - lib/gstarx/data
        - lib/gstarx/study
        - lib/gstarx/analysis/repair.py
        - lib/gstarx/pipeline/notebook.py
        - lib/gstarx/models/base.py
        - lib/gstarx/models/paths.py
        - lib/gstarx/models/shocks.py
        - lib/gstarx/models/regression
        - lib/gstarx/report/page
        - lib/gstarx/report/figures
        - lib/gstarx/models/arima
        - lib/gstarx/models/space_time
        - lib/gstarx/models/neural
        - lib/gstarx/analysis/correlation.py
        - lib/gstarx/analysis/linearity.py
        - lib/gstarx/analysis/scoring.py
        - lib/gstarx/report/findings/checks.py
        - lib/gstarx/report/findings/comparison.py
        - lib/gstarx/report/findings/hybrids.py
      outs:
        - reports/${key}/05_hybrids.ipynb: *report
        - reports/${key}/figures/05_hybrids: *report
        - reports/${key}/tables/linearity_tests.csv: *report
        - reports/${key}/tables/hybrid_grid.csv: *report
        - reports/${key}/tables/hybrid_choices.csv: *report
        - reports/${key}/tables/hybrid_seeds.csv: *report
        - data/processed/${key}/05_hybrids: *handed_on

  backtest:
    foreach: ${studies}
    do:
      cmd: python -m gstarx.pipeline backtest "${key}"
      deps:
        - data/processed/${key}/prepared/panel.csv
        - data/processed/${key}/prepared/common.json
        - data/processed/${key}/prepared/arimax.json
        - data/processed/${key}/prepared/space_time.json
        - data/processed/${key}/prepared/hybrids.json
        - data/processed/${key}/prepared/auto.json
        - data/processed/${key}/prepared/backtest.json
        - lib/gstarx/errors.py
        - lib/gstarx/parallel.py
        - lib/gstarx/data
        - lib/gstarx/study
        - lib/gstarx/models
        - lib/gstarx/analysis/backtesting.py
        - lib/gstarx/analysis/refitting.py
        - lib/gstarx/analysis/repair.py
        - lib/gstarx/analysis/scoring.py
      outs:
        - data/processed/${key}/backtest: *handed_on

  compare:
    foreach: ${studies}
    do:
      cmd: python -m gstarx.pipeline 06_comparison "${key}"
      deps:
        - notebooks/06_comparison.ipynb
        - data/processed/${key}/prepared/panel.csv
        - data/processed/${key}/prepared/common.json
        - data/processed/${key}/prepared/labels.json
        - data/processed/${key}/prepared/suspect.json
        - data/processed/${key}/02_tsr/predictions.csv
        - data/processed/${key}/03_arimax/predictions.csv
        - data/processed/${key}/04_gstarx/predictions.csv
        - data/processed/${key}/05_hybrids/predictions.csv
        - data/processed/${key}/backtest
        - data/processed/${key}/prepared/backtest.json
        - lib/gstarx/errors.py
        - lib/gstarx/parallel.py
        - lib/gstarx/data
        - lib/gstarx/study
        - lib/gstarx/analysis/repair.py
        - lib/gstarx/pipeline/notebook.py
        - lib/gstarx/models/base.py
        - lib/gstarx/models/paths.py
        - lib/gstarx/models/shocks.py
        - lib/gstarx/models/regression
        - lib/gstarx/report/page
        - lib/gstarx/report/figures
        - lib/gstarx/analysis/scoring.py
        - lib/gstarx/analysis/backtesting.py
        - lib/gstarx/analysis/losses.py
        - lib/gstarx/analysis/significance.py
        - lib/gstarx/report/findings/answers.py
        - lib/gstarx/report/findings/backtests.py
        - lib/gstarx/report/findings/comparison.py
      outs:
        - reports/${key}/06_comparison.ipynb: *report
        - reports/${key}/figures/06_comparison: *report
        - reports/${key}/tables/accuracy.csv: *report
        - reports/${key}/tables/accuracy_without_suspect.csv: *report
        - reports/${key}/tables/backtest_accuracy.csv: *report
        - reports/${key}/tables/backtest_by_origin.csv: *report
        - reports/${key}/tables/backtest_by_horizon.csv: *report
        - reports/${key}/tables/backtest_by_holiday.csv: *report
        - reports/${key}/tables/backtest_notes.csv: *report
        - reports/${key}/tables/significance.csv: *report
        - data/processed/${key}/06_comparison: *handed_on

  forecast:
    foreach: ${studies}
    do:
      cmd: python -m gstarx.pipeline 07_forecast "${key}"
      deps:
        - notebooks/07_forecast.ipynb
        - data/processed/${key}/prepared/panel.csv
        - data/processed/${key}/prepared/common.json
        - data/processed/${key}/prepared/labels.json
        - data/processed/${key}/prepared/arimax.json
        - data/processed/${key}/prepared/space_time.json
        - data/processed/${key}/prepared/hybrids.json
        - data/processed/${key}/prepared/suspect.json
        - data/processed/${key}/prepared/auto.json
        - data/processed/${key}/prepared/backtest.json
        - data/processed/${key}/prepared/forecast.json
        - lib/gstarx/errors.py
        - lib/gstarx/parallel.py
        - lib/gstarx/data
        - lib/gstarx/study
        - lib/gstarx/analysis/repair.py
        - lib/gstarx/pipeline/notebook.py
        - lib/gstarx/report/page
        - lib/gstarx/report/figures
        - lib/gstarx/models
        - lib/gstarx/report/findings/forecast.py
        - lib/gstarx/report/findings/holiday_peak.py
        - lib/gstarx/report/findings/structure.py
      outs:
        - reports/${key}/07_forecast.ipynb: *report
        - reports/${key}/figures/07_forecast: *report
        - reports/${key}/tables/forecasts.csv: *report
        - reports/${key}/tables/forecast_totals.csv: *report
        - reports/${key}/tables/holiday_peak.csv: *report
        - reports/${key}/tables/auto_events.csv: *report
        - reports/${key}/tables/replaced_cells.csv: *report
        - data/processed/${key}/07_forecast: *handed_on

  measure:
    foreach: ${studies}
    do:
      cmd: python -m gstarx.pipeline metrics "${key}"
      deps:
        - reports/${key}/tables/accuracy.csv
        - reports/${key}/tables/backtest_accuracy.csv
        - lib/gstarx/pipeline/metrics.py
      metrics:
        - reports/${key}/metrics.json: *report

  simulate:
    cmd: python -m gstarx.pipeline 08_simulation simulation
    params:
      - simulation
    deps:
      - notebooks/08_simulation.ipynb
      - lib/gstarx/errors.py
      - lib/gstarx/parallel.py
      - lib/gstarx/data/panel.py
      - lib/gstarx/study/settings.py
      - lib/gstarx/pipeline/notebook.py
      - lib/gstarx/models/base.py
      - lib/gstarx/models/paths.py
      - lib/gstarx/models/shocks.py
      - lib/gstarx/models/regression
      - lib/gstarx/models/space_time
      - lib/gstarx/models/neural
      - lib/gstarx/analysis/experiments.py
      - lib/gstarx/analysis/scoring.py
      - lib/gstarx/analysis/simulation.py
      - lib/gstarx/report/page
      - lib/gstarx/report/figures
      - lib/gstarx/report/findings/simulation.py
    outs:
      - reports/simulation/08_simulation.ipynb: *report
      - reports/simulation/figures/08_simulation: *report
      - reports/simulation/tables/network_scores.csv: *report
      - reports/simulation/tables/network_summary.csv: *report
      - reports/simulation/tables/estimators.csv: *report
      - data/processed/simulation/08_simulation: *handed_on

  check_auto:
    cmd: python -m gstarx.pipeline 09_auto auto
    deps:
      - notebooks/09_auto.ipynb
      - data/raw/published
      - data/processed/java_inflow/prepared/panel.csv
      - data/processed/java_inflow/prepared/common.json
      - data/processed/java_inflow/prepared/auto.json
      - data/processed/java_inflow/prepared/backtest.json
      - data/processed/java_inflow/backtest
      - data/processed/java_outflow/prepared/panel.csv
      - data/processed/java_outflow/prepared/common.json
      - data/processed/java_outflow/prepared/auto.json
      - data/processed/java_outflow/prepared/backtest.json
      - data/processed/java_outflow/backtest
      - data/processed/tourists/prepared/panel.csv
      - data/processed/tourists/prepared/common.json
      - data/processed/tourists/prepared/auto.json
      - data/processed/tourists/prepared/backtest.json
      - data/processed/tourists/backtest
      - lib/gstarx/errors.py
      - lib/gstarx/parallel.py
      - lib/gstarx/data/bank.py
      - lib/gstarx/study
      - lib/gstarx/pipeline/notebook.py
      - lib/gstarx/models
      - lib/gstarx/analysis
      - lib/gstarx/report/page
      - lib/gstarx/report/findings/auto.py
    outs:
      - reports/auto/09_auto.ipynb: *report
      - reports/auto/tables/banknote_backtests.csv: *report
      - reports/auto/tables/ablation.csv: *report
      - reports/auto/tables/beside_the_thesis.csv: *report
      - reports/auto/tables/east_java.csv: *report
      - data/processed/auto/09_auto: *handed_on

  teach:
    cmd: python -m gstarx.pipeline 10_your_data tutorial
    deps:
      - notebooks/10_your_data.ipynb
      - data/raw/example_spreadsheet.csv
      - lib/gstarx/errors.py
      - lib/gstarx/parallel.py
      - lib/gstarx/cli
      - lib/gstarx/data
      - lib/gstarx/models
      - lib/gstarx/analysis
      - lib/gstarx/study
      - lib/gstarx/pipeline/notebook.py
      - lib/gstarx/report/page
      - lib/gstarx/report/figures
    outs:
      - reports/tutorial/10_your_data.ipynb: *report
      - reports/tutorial/figures/10_your_data: *report
      - data/processed/tutorial/10_your_data: *handed_on

  replicate_laily:
    cmd: python -m gstarx.pipeline replications/laily_2020 replications
    deps:
      - notebooks/replications/laily_2020.ipynb
      - data/processed/java_inflow/prepared/panel.csv
      - data/processed/java_inflow/prepared/common.json
      - data/processed/java_inflow/prepared/labels.json
      - data/processed/java_inflow/prepared/arimax.json
      - data/processed/java_inflow/prepared/space_time.json
      - data/processed/java_inflow/prepared/hybrids.json
      - data/processed/java_inflow/prepared/suspect.json
      - data/processed/java_inflow/backtest
      - data/processed/java_inflow/02_tsr/predictions.csv
      - data/processed/java_inflow/03_arimax/predictions.csv
      - data/processed/java_inflow/04_gstarx/predictions.csv
      - data/processed/java_inflow/05_hybrids/predictions.csv
      - data/processed/java_outflow/prepared/panel.csv
      - data/processed/java_outflow/prepared/common.json
      - data/processed/java_outflow/prepared/labels.json
      - data/processed/java_outflow/prepared/arimax.json
      - data/processed/java_outflow/prepared/space_time.json
      - data/processed/java_outflow/prepared/hybrids.json
      - data/processed/java_outflow/prepared/suspect.json
      - data/processed/java_outflow/backtest
      - data/processed/java_outflow/02_tsr/predictions.csv
      - data/processed/java_outflow/03_arimax/predictions.csv
      - data/processed/java_outflow/04_gstarx/predictions.csv
      - data/processed/java_outflow/05_hybrids/predictions.csv
      - lib/gstarx/study
      - data/raw
      - lib/gstarx/errors.py
      - lib/gstarx/parallel.py
      - lib/gstarx/data/holiday.py
      - lib/gstarx/data/eid_al_fitr.csv
      - lib/gstarx/data/panel.py
      - lib/gstarx/models
      - lib/gstarx/analysis
      - lib/gstarx/pipeline/notebook.py
      - lib/gstarx/report/page
      - lib/gstarx/report/figures
      - lib/gstarx/report/replications/page.py
      - lib/gstarx/report/replications/scorecard.py
      - lib/gstarx/report/replications/laily
    outs:
      - reports/replications/laily_2020.ipynb: *report
      - reports/replications/figures/laily_2020: *report
      - reports/replications/tables/laily_2020_candidates.csv: *report
      - reports/replications/tables/laily_2020_fair_scores.csv: *report
      - reports/replications/tables/laily_2020_rules.csv: *report
      - reports/replications/tables/laily_2020_scorecard.csv: *report
      - data/processed/replications/laily_2020: *handed_on

  replicate_putri:
    cmd: python -m gstarx.pipeline replications/putri_2020 replications
    deps:
      - notebooks/replications/putri_2020.ipynb
      - lib/gstarx/data/bank.py
      - data/raw
      - lib/gstarx/errors.py
      - lib/gstarx/parallel.py
      - lib/gstarx/data/holiday.py
      - lib/gstarx/data/eid_al_fitr.csv
      - lib/gstarx/data/panel.py
      - lib/gstarx/models
      - lib/gstarx/analysis
      - lib/gstarx/pipeline/notebook.py
      - lib/gstarx/report/page
      - lib/gstarx/report/figures
      - lib/gstarx/report/replications/page.py
      - lib/gstarx/report/replications/scorecard.py
      - lib/gstarx/report/replications/putri
    outs:
      - reports/replications/putri_2020.ipynb: *report
      - reports/replications/figures/putri_2020: *report
      - reports/replications/tables/putri_2020_accuracy.csv: *report
      - reports/replications/tables/putri_2020_fair_scores.csv: *report
      - reports/replications/tables/putri_2020_forecasts.csv: *report
      - reports/replications/tables/putri_2020_scorecard.csv: *report
      - reports/replications/tables/putri_2020_winners.csv: *report
      - data/processed/replications/putri_2020: *handed_on

  replicate_isnaini:
    cmd: python -m gstarx.pipeline replications/isnaini_2020 replications
    deps:
      - notebooks/replications/isnaini_2020.ipynb
      - data/processed/tourists/prepared/panel.csv
      - data/processed/tourists/prepared/common.json
      - data/processed/tourists/prepared/space_time.json
      - data/processed/tourists/prepared/labels.json
      - data/processed/tourists/prepared/auto.json
      - data/processed/tourists/prepared/backtest.json
      - data/processed/tourists/backtest
      - lib/gstarx/study
      - lib/gstarx/report/findings/comparison.py
      - data/raw
      - lib/gstarx/errors.py
      - lib/gstarx/parallel.py
      - lib/gstarx/data/holiday.py
      - lib/gstarx/data/eid_al_fitr.csv
      - lib/gstarx/data/panel.py
      - lib/gstarx/models
      - lib/gstarx/analysis
      - lib/gstarx/pipeline/notebook.py
      - lib/gstarx/report/page
      - lib/gstarx/report/figures
      - lib/gstarx/report/replications/page.py
      - lib/gstarx/report/replications/scorecard.py
      - lib/gstarx/report/replications/isnaini
    outs:
      - reports/replications/isnaini_2020.ipynb: *report
      - reports/replications/figures/isnaini_2020: *report
      - reports/replications/tables/isnaini_2020_backtest_scores.csv: *report
      - reports/replications/tables/isnaini_2020_coefficients.csv: *report
      - reports/replications/tables/isnaini_2020_scorecard.csv: *report
      - reports/replications/tables/isnaini_2020_stepwise.csv: *report
      - reports/replications/tables/isnaini_2020_test_scores.csv: *report
      - data/processed/replications/isnaini_2020: *handed_on

  replicate_nuronia:
    cmd: python -m gstarx.pipeline replications/nuronia_2019 replications
    deps:
      - notebooks/replications/nuronia_2019.ipynb
      - data/raw
      - lib/gstarx/errors.py
      - lib/gstarx/parallel.py
      - lib/gstarx/data/holiday.py
      - lib/gstarx/data/eid_al_fitr.csv
      - lib/gstarx/data/panel.py
      - lib/gstarx/models
      - lib/gstarx/analysis
      - lib/gstarx/pipeline/notebook.py
      - lib/gstarx/report/page
      - lib/gstarx/report/figures
      - lib/gstarx/report/replications/page.py
      - lib/gstarx/report/replications/scorecard.py
      - lib/gstarx/report/replications/nuronia
    outs:
      - reports/replications/nuronia_2019.ipynb: *report
      - reports/replications/figures/nuronia_2019: *report
      - reports/replications/tables/nuronia_2019_backtests.csv: *report
      - reports/replications/tables/nuronia_2019_forecasts.csv: *report
      - reports/replications/tables/nuronia_2019_scorecard.csv: *report
      - data/processed/replications/nuronia_2019: *handed_on

  replicate_wulandari:
    cmd: python -m gstarx.pipeline replications/wulandari_2017 replications
    deps:
      - notebooks/replications/wulandari_2017.ipynb
      - data/raw
      - lib/gstarx/errors.py
      - lib/gstarx/parallel.py
      - lib/gstarx/data/holiday.py
      - lib/gstarx/data/eid_al_fitr.csv
      - lib/gstarx/data/panel.py
      - lib/gstarx/models
      - lib/gstarx/analysis
      - lib/gstarx/pipeline/notebook.py
      - lib/gstarx/report/page
      - lib/gstarx/report/figures
      - lib/gstarx/report/replications/page.py
      - lib/gstarx/report/replications/scorecard.py
      - lib/gstarx/report/replications/wulandari
    outs:
      - reports/replications/wulandari_2017.ipynb: *report
      - reports/replications/figures/wulandari_2017: *report
      - reports/replications/tables/wulandari_2017_backtest.csv: *report
      - reports/replications/tables/wulandari_2017_coefficients.csv: *report
      - reports/replications/tables/wulandari_2017_outliers.csv: *report
      - reports/replications/tables/wulandari_2017_scorecard.csv: *report
      - reports/replications/tables/wulandari_2017_small_count_forecasts.csv: *report
      - reports/replications/tables/wulandari_2017_small_counts.csv: *report
      - data/processed/replications/wulandari_2017: *handed_on

  score_replications:
    cmd: python -m gstarx.pipeline scorecard replications
    deps:
      - reports/replications/tables/laily_2020_scorecard.csv
      - reports/replications/tables/putri_2020_scorecard.csv
      - reports/replications/tables/isnaini_2020_scorecard.csv
      - reports/replications/tables/nuronia_2019_scorecard.csv
      - reports/replications/tables/wulandari_2017_scorecard.csv
      - lib/gstarx/report/replications/overview.py
      - lib/gstarx/report/replications/scorecard.py
      - lib/gstarx/report/page/words.py
    outs:
      - reports/replications/scorecard.csv: *report
      - reports/replications/README.md: *report

  export:
    foreach: ${studies}
    do:
      cmd: python -m gstarx.pipeline export "${key}"
      params:
        - language
      deps:
        - data/processed/${key}
        - lib/gstarx/report/export
        - lib/gstarx/report/language
        - lib/gstarx/report/figures
        - lib/gstarx/report/page
      outs:
        - export/${key}: *report

  export_shared:
    cmd: python -m gstarx.pipeline export simulation auto replications tutorial
    params:
      - language
    deps:
      - data/processed/simulation
      - data/processed/replications
      - data/processed/tutorial
      # Without the bank file, chapter 9 has no folder in data/processed.
      - reports/auto
      - lib/gstarx/report/export
      - lib/gstarx/report/language
      - lib/gstarx/report/figures
      - lib/gstarx/report/page
    outs:
      - export/simulation: *report
      - export/auto: *report
      - export/replications: *report
      - export/tutorial: *report

  build_site:
    cmd: python -m gstarx.pipeline site compendium
    deps:
      - reports
      - export
      - docs
      - README.md
      - params.yaml
      - lib/gstarx
    outs:
      - site: *report
