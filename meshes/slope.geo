// A slope in clay over sand, falling along x. It is fine where a pile stands behind the crest, at (0, 0, 0). In m.
DefineConstant[
  crest = 2,       // from the pile to the crest
  height = 5,
  run = 10,        // from the crest to the toe of the slope
  clay_base = 12,  // below the crest; more than the height
  sand_base = 24,
  margin = 18,     // of level ground round the pile and the slope
  near = 1,        // the cell size at the pile
  far = 7          // and at the sides
];

xs[] = {-crest - margin, -crest, crest, crest + run, crest + run + margin};
x_sizes[] = {far, near, near, 3 * near, far};
ys[] = {-crest - margin, -crest, crest, crest + margin};
y_sizes[] = {far, near, near, far};
zs[] = {0, 0, 0, -height, -height};
For i In {1:5}
  zs[] += {-clay_base};
EndFor
For i In {1:5}
  zs[] += {-sand_base};
EndFor
z_sizes[] = {near, 1.5 * near, far};
column = 1;
Include "blocks.geo";

Physical Volume("clay") = {layer~{1}[]};
Physical Volume("sand") = {layer~{2}[]};
