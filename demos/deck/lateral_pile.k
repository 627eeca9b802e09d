*KEYWORD
$ A steel tube, 1 m wide and 9 m long, pushed sideways in soft clay over stiff.
$ Units are kN, m, s and t. Run it with: pilefx run lateral_pile.k
*TITLE
Laterally loaded pile in two layers
*PARAMETER
R push         150.0R diam           1.0R wall         0.025R ramp           0.4
*PARAMETER_EXPRESSION
R bore    diam - 2*wall
R end     1.5*ramp
*INCLUDE
mesh.k
$
$ ---- Parts ------------------------------------------------------------------
*PART
soft clay, down to z = -4
$      pid     secid       mid
         1         1         1
stiff clay
         2         1         2
pile
         3         3         3
*SECTION_SOLID
         1         1
*SECTION_BEAM
$    secid    elform      shrf        qr       cst
         3         1       0.5         2         1
$      ts1       ts2       tt1       tt2
     &diam     &diam     &bore     &bore
*MAT_ELASTIC
$      mid        ro         e        pr
         1       1.7   20000.0       0.4
         2       2.0   80000.0       0.4
         3      7.85     2.1e8       0.3
$
$ ---- Coupling: su on the shaft, and 9 su across it and under it -------------
*SET_PART_LIST
         1
         3
*CONSTRAINED_SOIL_PILE_CONSTANTS
$    pbsid      diam               pidns     pidnb     error     nring    nringb
         1     &diam                                       0         4
$     damp     local
       0.0         1
$ Soft clay: su is 15 kPa at the surface, and gains 2 kPa a metre.
$      pid       acu       bcu      lccu   astiffs   bstiffs   astiffb      zref
         1      15.0      -2.0             20000.0             50000.0       0.0
$    k_con      k_cu      k_sx      k_sy      k_sz     stfac     hyper        lc
       0.0       9.0
       0.0       1.0
       0.0       9.0                                     2.0      0.95
$ Stiff clay: su is 80 kPa.
         2      80.0       0.0             80000.0            200000.0      -4.0
       0.0       9.0
       0.0       1.0
       0.0       9.0                                     2.0      0.95
$
$ ---- Supports and load ------------------------------------------------------
*BOUNDARY_SPC_SET
$     nsid       cid      dofx      dofy      dofz
         1         0         1         1         1
         2         0         1         1         0
*DEFINE_CURVE_TITLE
ramp, then hold
         1
                 0.0                 0.0
               &ramp                 1.0
                &end                 1.0
*LOAD_NODE_POINT
$      nid       dof      lcid        sf
      1001         1         1     &push
*DAMPING_GLOBAL
         0      60.0
$
$ ---- Run and output ---------------------------------------------------------
*CONTROL_TERMINATION
      &end
*DATABASE_NODOUT
     0.005
*DATABASE_BINARY_D3PLOT
      0.05
*DATABASE_HISTORY_NODE
      1001      1010
*DATABASE_HISTORY_BEAM
      1003
*END
