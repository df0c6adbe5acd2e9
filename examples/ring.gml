# Four exchanges on a ring, with one chord. The reliabilities are invented.
graph [
  node [ id 1 label "Zürich" ]
  node [ id 2 label "Bern" ]
  node [ id 3 label "Genève" ]
  node [ id 4 label "Basel" ]
  edge [ source 1 target 2 reliability 0.95 ]
  edge [ source 2 target 3 reliability 0.95 ]
  edge [ source 3 target 4 reliability 0.9 ]
  edge [ source 4 target 1 reliability 0.95 ]
  edge [ source 2 target 4 reliability 0.8 ]
]
