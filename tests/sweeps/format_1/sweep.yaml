{
 "plant": "plant.yaml",
 "vary": {
  "demands.offtake.profile": {
   "start": 0,
   "stop": 12
  }
 },
 "latin_hypercube": {
  "samples": 6,
  "seed": 3
 }
}