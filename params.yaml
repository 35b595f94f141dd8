# Of the figures and tables in export/: en or id.
language: en

# Each study gets every chapter, in reports/<study>/. docs/studies.md lists all keys.
studies:
  tourists:
    title: Japanese visitors at four Indonesian gates
    about: >-
      The series count the visitors from Japan who enter through the airports of Jakarta
      (Soekarno-Hatta), Bali (Ngurah Rai), Surabaya (Juanda) and Medan (Kualanamu). Japan's
      holidays keep their dates, so they are part of the season. Eid al-Fitr, when much of
      Indonesia's business pauses, moves through the calendar.
    data:
      file: data/raw/japanese_tourists.csv
      variable: Arrivals
      locations: [Soekarno-Hatta, Ngurah Rai, Juanda, Kualanamu]
      unit: visitors
      source: Statistics Indonesia (BPS), as printed by Isnaini (2020)
    train_end: 2017-12
    regression:
      # Golden Week and the winter break keep their dates, so the month dummies absorb them.
      holidays:
        - {name: eid_al_fitr, shifts: [0]}
    space_time:
      weights: [uniform, distance, correlation]
      coordinates:
        Soekarno-Hatta: [-6.127411, 106.652161]
        Ngurah Rai: [-8.743394, 115.166607]
        Juanda: [-7.379119, 112.787203]
        Kualanamu: [3.635817, 98.879352]
    hybrids:
      seed: 0
    backtest:
      origins: [2014-12, 2015-12, 2016-12]
      horizon: 12
    forecast:
      horizon: 24
      models: [TSR, ARIMAX, GSTARX, Repaired ARIMAX, Repaired GSTARX, DNN]

  # The regimes, lags and ARIMA orders of the two Java studies are those of Laily (2020).
  java_inflow:
    title: Banknotes paid in at five Bank Indonesia offices on Java
    about: >-
      Inflow is the value of the notes that banks and the public return to the central bank; Rp100k
      is the 100,000-rupiah note. People draw cash for travel and gifts before Eid al-Fitr, the
      feast that ends Ramadan, and it comes back in the weeks after. The bank restricted deposits
      from 2007 to 2010 and took them again from 2011, which the regimes D1 and D2 stand for.
    data: &java_data
      bank: inflow
      variables: [Rp100k, Rp50k, Rp20k]
      locations: [Surabaya, Semarang, Yogyakarta, Bandung, Jakarta]
      start: 2000-01
      unit: Rp billion
      source: Bank Indonesia
    train_end: 2017-12
    regression:
      regimes: &java_regimes [[2007-01, 2010-12], [2011-01, 2014-12]]
      holidays:
        - {name: eid_al_fitr, shifts: [0, 1]}
    arimax:
      orders:
        Rp100k:
          Surabaya: {ar: [6, 12, 35]}
          Semarang: {ar: [1, 6, 12, 35]}
          Yogyakarta: {ar: [11]}
          Bandung: {ar: [6, 12, 23, 31]}
          Jakarta: {ar: [1, 12, 23, 35]}
        Rp50k:
          Surabaya: {ar: [2, 3, 12, 15]}
          Semarang: {ar: [1, 12, 23]}
          Yogyakarta: {ar: [1, 2, 12]}
          Bandung: {ar: [15, 23, 24]}
          Jakarta: {ar: [1, 2, 3, 12, 15, 23, 24]}
        Rp20k:
          Surabaya: {ar: [1, 11, 23, 24, 36]}
          Semarang: {ar: [1, 2, 11, 36]}
          Yogyakarta: {ar: [1, 2, 3, 12, 13]}
          Bandung: {ar: [1, 3]}
          Jakarta: {ar: [1, 3]}
    space_time: &java_space_time
      weights: [uniform, distance, correlation]
      gstarx_lags: 2
      mgstarx_lags: 1
      distances:
        Surabaya: {Semarang: 353, Yogyakarta: 329, Bandung: 779, Jakarta: 790}
        Semarang: {Yogyakarta: 131, Bandung: 437, Jakarta: 450}
        Yogyakarta: {Bandung: 557, Jakarta: 569}
        Bandung: {Jakarta: 156}
      # The city centres, for the maps only: the weights follow the road distances above.
      coordinates:
        Surabaya: [-7.25, 112.74]
        Semarang: [-6.99, 110.42]
        Yogyakarta: [-7.80, 110.37]
        Bandung: [-6.91, 107.61]
        Jakarta: [-6.18, 106.82]
    suspect:
      - months: [2019-04, 2019-05, 2019-06]
        variables: [Rp100k]
        locations: [Surabaya, Semarang, Yogyakarta, Bandung]
        reason: the Rp50k values were pasted over them
    hybrids:
      seed: 0
    auto: &bank_days {working_days: ID}
    backtest: &java_backtest
      origins: [2013-12, 2014-12, 2015-12]
      horizon: 18
    forecast:
      horizon: 30
      models: [TSR, ARIMAX, GSTARX, MGSTARX, Repaired ARIMAX, Repaired GSTARX, DNN]

  java_outflow:
    title: Banknotes paid out at five Bank Indonesia offices on Java
    about: >-
      Outflow is the value of the notes that the central bank pays out to banks and the public;
      Rp100k is the 100,000-rupiah note. People draw cash for travel and gifts in the weeks before
      Eid al-Fitr, the feast that ends Ramadan. The bank restricted deposits from 2007 to 2010 and
      took them again from 2011. That moved the outflow too, and the regimes D1 and D2 stand for it.
    data:
      <<: *java_data
      bank: outflow
    train_end: 2017-12
    regression:
      regimes: *java_regimes
      holidays:
        - {name: eid_al_fitr, shifts: [-1, 0]}
    arimax:
      orders:
        Rp100k:
          Surabaya: {ar: [6, 10, 12, 13, 15, 23]}
          Semarang: {ar: [1, 6, 12]}
          Yogyakarta: {ar: [1, 4, 8, 12, 15, 16, 17, 22, 23]}
          Bandung: {ar: [1, 2, 4, 6, 10, 12, 15]}
          Jakarta: {ar: [5, 6, 10, 12, 22, 23]}
        Rp50k:
          Surabaya: {ar: [2, 3, 12, 22, 23]}
          Semarang: {ar: [10, 12, 13, 14, 22, 23]}
          Yogyakarta: {ar: [1, 12, 15, 22, 23]}
          Bandung: {ar: [1, 10, 12, 14, 15, 22, 23]}
          Jakarta: {ar: [2, 3, 5, 12, 23, 25]}
        Rp20k:
          Surabaya: {ar: [2, 10, 12, 13]}
          Semarang: {ar: [1, 3, 4, 6, 11, 12, 13, 23, 24]}
          Yogyakarta: {ar: [1, 5, 12, 13]}
          Bandung: {ar: [1, 2, 3, 6, 11, 12, 13, 23, 24]}
          Jakarta: {ar: [12, 23]}
    space_time: *java_space_time
    hybrids:
      seed: 0
    auto: *bank_days
    backtest: *java_backtest
    forecast:
      horizon: 30
      models: [TSR, ARIMAX, GSTARX, MGSTARX, Repaired ARIMAX, Repaired GSTARX, DNN]

  airports:
    title: Air passengers in five Indonesian cities
    about: >-
      The series count the passengers who depart from the main airports of Jakarta, Bali, Surabaya,
      Medan and Makassar, which has no international series. Travel collapsed in March and April
      2020. Domestic flights came back in stages, with a second fall during the Delta wave of July
      and August 2021; flights abroad stayed near zero until the borders reopened in March 2022.
      Steps and pulses stand for these. Domestic travel had already dropped in 2019, when fares
      rose. The regime D1 stands for that, so that it does not count as a loss of the pandemic.
    data:
      file: data/raw/air_passengers.csv
      locations: [Bali, Jakarta, Surabaya, Medan, Makassar]
      unit: passengers
      source: Statistics Indonesia (BPS)
    train_end: 2023-10
    regression:
      regimes: [[2019-01, null]]
      regime_slopes: false
      holidays:
        - {name: eid_al_fitr, shifts: [0]}
    # The dates are those of the events. The decays were chosen on the training months.
    interventions:
      steps:
        - {name: lasting change, start: 2020-04}
      pulses:
        - {name: first fall, start: 2020-03}
        - {name: lockdown, start: 2020-04, end: 2020-05, decay: 0.6, series: Domestic}
        - {name: restrictions, start: 2020-04, end: 2021-09, decay: 0.85, series: Domestic}
        - {name: Delta wave, start: 2021-07, end: 2021-08, decay: 0.5, series: Domestic}
        - {name: closed borders, start: 2020-04, end: 2022-03, decay: 0.8, series: International}
    space_time:
      weights: [uniform, distance, correlation]
      coordinates:
        Bali: [-8.743394, 115.166607]
        Jakarta: [-6.127411, 106.652161]
        Surabaya: [-7.379119, 112.787203]
        Medan: [3.635817, 98.879352]
        Makassar: [-5.0616, 119.5540]
    hybrids:
      seed: 0
      hidden: [1, 2, 3]
      dnn_hidden: [1, 2]
      scalings: [standard]
      restarts: 3
      compared_seeds: 3
    # Auto is told nothing of the collapse: it finds its own events.
    auto: {interventions: false}
    # The origins lie after the last pulse's end, but the decays were chosen with later months.
    backtest:
      origins: [2022-10, 2023-01, 2023-04]
      horizon: 6
    forecast:
      horizon: 12
      models: [TSR, ARIMAX, GSTARX, Repaired ARIMAX, Repaired GSTARX]

  irish_wind:
    title: Daily wind at twelve stations in Ireland
    about: >-
      The series are each day's mean wind speed at twelve weather stations. Ireland's weather
      mostly comes from the Atlantic, so the wind in the west today says something about the wind
      further east tomorrow. That is what the weights of a space-time model are for. Nobody can
      tell the wind of next month, so the test of this study is one day ahead. The stations are
      listed from east to west, from Dublin on the Irish Sea to Belmullet and Valentia on the Atlantic.
    data:
      file: data/raw/irish_wind.csv
      variable: Wind
      # The first is the worked example, so it should have neighbours upwind.
      locations: [Dublin, Rosslare, Clones, Kilkenny, Malin Head, Mullingar, Birr, "Roche's Point",
                  Shannon, Claremorris, Belmullet, Valentia]
      unit: knots
      source: Haslett and Raftery (1989), as in the R package gstat
    train_end: 1970
    test_horizon: 14
    regression: {power: 0.5, trend: false, season: false, fourier: 2}
    space_time:
      weights: [uniform, distance, distance_west]
      coordinates: data/raw/irish_wind_stations.csv
      gstarx_lags: 3
      method: ols
    hybrids:
      seed: 0
      hidden: [2]
      dnn_hidden: [2]
      scalings: [standard]
      restarts: 1
      max_iterations: 60
      compared_seeds: 2
    backtest:
      origins: [1968-12, 1969-08, 1970-04]
      horizon: 14
    forecast:
      models: [TSR, GSTARX, VAR]

# Chapter 8, in reports/simulation/.
simulation:
  seed: 0
  # The thesis does not state its series' length; this is that of its banknote data.
  months: 216
  test_months: 240
  replications: 10
  hidden: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]
  estimator_replications: 500
  estimator_months: [30, 60, 120, 240]
  # The size of the tests and the coverage of the intervals. Slow trials get a share of these.
  trial_replications: 100
  trial_months: [48, 72, 216]
