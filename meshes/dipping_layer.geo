// Level clay over sand that dips along x. It is fine where a pile stands at (0, 0, 0). In m and degrees.
DefineConstant[
  clay_base = 8,    // its depth at the pile
  dip = 12,         // the sand must stay between the ground and the base
  sand_base = 24,
  half_width = 20,
  core = 2,         // half the width of the fine cells
  near = 1,         // the cell size at the pile
  far = 7           // and at the sides
];

xs[] = {-half_width, -core, core, half_width};
x_sizes[] = {far, near, near, far};
ys[] = xs[];
y_sizes[] = x_sizes[];
zs[] = {0, 0, 0, 0};
For i In {0:3}
  zs[] += {-clay_base - xs[i] * Tan(dip * Pi / 180)};
EndFor
For i In {0:3}
  zs[] += {-sand_base};
EndFor
z_sizes[] = {near, near, 4 * near};
column = 1;
Include "blocks.geo";

Physical Volume("clay") = {layer~{1}[]};
Physical Volume("sand") = {layer~{2}[]};
