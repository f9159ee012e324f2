[TITLE]
Two made-up subcatchments that drain through two pipes, under two made-up storms

[OPTIONS]
FLOW_UNITS     LPS
INFILTRATION   GREEN_AMPT
FLOW_ROUTING   KINWAVE
START_DATE     06/01/2020
START_TIME     00:00:00
END_DATE       06/01/2020
END_TIME       06:00:00
REPORT_STEP    00:05:00
WET_STEP       00:01:00
DRY_STEP       00:05:00
ROUTING_STEP   0:00:30

[RAINGAGES]
;;Name  Format     Interval  SCF  Source
gauge   INTENSITY  0:15      1.0  TIMESERIES storms

[SUBCATCHMENTS]
;;Name  Gauge  Outlet  Area  %Imperv         Width      %Slope  CurbLen
upper   gauge  J1      6     {{impervious}}  {{width}}  1.5     0
lower   gauge  J2      4     {{impervious}}  {{width}}  0.8     0

[SUBAREAS]
;;Name  N-Imperv  N-Perv  S-Imperv     S-Perv  %Zero  RouteTo
upper   0.015     0.15    {{storage}}  4       25     OUTLET
lower   0.015     0.15    {{storage}}  4       25     OUTLET

[INFILTRATION]
;;Name  Suction  Ksat              IMD
upper   110      {{conductivity}}  0.2
lower   110      {{conductivity}}  0.2

[JUNCTIONS]
;;Name  Invert  MaxDepth
J1      104     3
J2      102     3

[OUTFALLS]
;;Name  Invert  Type
creek   100     FREE

[CONDUITS]
;;Name  From  To     Length  Roughness  InOffset  OutOffset
P1      J1    J2     200     0.013      0         0
P2      J2    creek  200     0.013      0         0

[XSECTIONS]
;;Link  Shape     Geom1  Geom2  Geom3  Geom4
P1      CIRCULAR  0.9    0      0      0
P2      CIRCULAR  1.2    0      0      0

[TIMESERIES]
;;Name  Time  mm/h
storms  0:15  4
storms  0:30  12
storms  0:45  8
storms  1:00  3
storms  2:30  10
storms  2:45  35
storms  3:00  60
storms  3:15  40
storms  3:30  15
storms  3:45  5
