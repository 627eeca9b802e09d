// Builds layers of hexahedra from a cross-section in x and z, swept along y. The including file gives:
//   xs[], ys[]      stations, rising
//   zs[]            z of the ground at each of xs, then of each layer's base in turn
//   x_sizes[], y_sizes[], z_sizes[]   the cell size at each station, and at the ground and each base
//   column          the station of xs, from 0, at which z_sizes hold
// Layer k, from 1, comes out as the list of volumes layer~{k}[].

nx = #xs[]; ny = #ys[]; nz = #z_sizes[];
// The tags at station (i, j, k) are n = 1 + i + nx j + nx ny k, plus `count` for y and twice that for z.
dj = nx; dk = nx * ny; count = dk * nz;

// Grades the curve `edge`, of `length`, from size `first` to `last`.
Macro Grade
  mean = first;
  If (first != last) mean = (last - first) / Log(last / first); EndIf
  cells = Ceil(length / mean - 1e-9);
  Transfinite Curve{edge} = cells + 1 Using Progression (last / first)^(1 / cells);
Return

For stage In {0:3}  // points, then curves, surfaces and volumes
  For k In {0:nz - 1}
    If (stage == 3) layer~{k + 1}[] = {}; EndIf
    For j In {0:ny - 1}
      For i In {0:nx - 1}
        n = 1 + i + dj * j + dk * k; y = n + count; z = n + 2 * count;
        east = i < nx - 1; north = j < ny - 1; down = k < nz - 1;
        If (stage == 0) Point(n) = {xs[i], ys[j], zs[i + nx * k]}; EndIf
        If (stage == 1 && east)
          Line(n) = {n, n + 1};
          edge = n; length = xs[i + 1] - xs[i]; first = x_sizes[i]; last = x_sizes[i + 1]; Call Grade;
        EndIf
        If (stage == 1 && north)
          Line(y) = {n, n + dj};
          edge = y; length = ys[j + 1] - ys[j]; first = y_sizes[j]; last = y_sizes[j + 1]; Call Grade;
        EndIf
        If (stage == 1 && down)
          Line(z) = {n, n + dk};
          length = zs[column + nx * k] - zs[column + nx * (k + 1)];
          edge = z; first = z_sizes[k]; last = z_sizes[k + 1]; Call Grade;
        EndIf
        If (stage == 2 && north && down) Curve Loop(n) = {y, z + dj, -(y + dk), -z}; Surface(n) = {n}; EndIf
        If (stage == 2 && east && down) Curve Loop(y) = {n, z + 1, -(n + dk), -z}; Surface(y) = {y}; EndIf
        If (stage == 2 && east && north) Curve Loop(z) = {n, y + 1, -(n + dj), -y}; Surface(z) = {z}; EndIf
        If (stage == 3 && east && north && down)
          Surface Loop(n) = {n, n + 1, y, y + dj, z, z + dk}; Volume(n) = {n}; layer~{k + 1}[] += {n};
        EndIf
      EndFor
    EndFor
  EndFor
EndFor

Transfinite Surface{:}; Recombine Surface{:}; Transfinite Volume{:};
