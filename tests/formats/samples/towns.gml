Creator "an editor"
# Parallel edges, though "multigraph 1" is missing
graph [
  node [ id 0 label "Zürich" Longitude 8.5 Latitude 47.4 ]
  node [ id 1 label "New Town" Longitude -3.2 Latitude 56.0 ]
  node [ id 2 label "&#197;s" Longitude 10.8 Latitude 59.7 ]
  edge [ source 0 target 1 id "a" p 9995e-04 cost 1250.5 fixed 1 ]
  edge [ source 0 target 1 id "b" p 0.95 cost 70 ]
  edge [ source 1 target 2 id "c" p 0.99 cost 12000 ]
  edge [ source 2 target 0 id "d" p 0.9 cost 25 graphics [ width 1 ] ]
]
