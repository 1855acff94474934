\ Which instruments fly, and how many batteries go with them?
Maximize
 science: 61 camera + 47 radar + 38 spectrometer + 29 magnetometer + 22 drill + 6 batteries
Subject To
 mass: 23 camera + 19 radar + 14 spectrometer + 9 magnetometer + 12 drill + 3 batteries <= 62
Bounds
 2 <= batteries <= 9
Binary
 camera radar spectrometer magnetometer drill
General
 batteries
End
