// Half of a closed box, in millimetres, with a flat cone on its front at the origin. The box faces +x, and the mesh
// is open where it meets the mirror plane y = 0.
DefineConstant[size = 14];
depth = 250; half_width = 100; above = 200; below = 120; radius = 65;

Point(1) = {0, 0, -below}; Point(2) = {0, half_width, -below};
Point(3) = {0, half_width, above}; Point(4) = {0, 0, above};
Point(5) = {-depth, 0, -below}; Point(6) = {-depth, half_width, -below};
Point(7) = {-depth, half_width, above}; Point(8) = {-depth, 0, above};
Point(9) = {0, 0, 0}; Point(10) = {0, 0, radius}; Point(11) = {0, radius, 0}; Point(12) = {0, 0, -radius};

Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 10}; Line(5) = {12, 1};
Line(6) = {5, 6}; Line(7) = {6, 7}; Line(8) = {7, 8}; Line(9) = {8, 5};
Line(10) = {1, 5}; Line(11) = {2, 6}; Line(12) = {3, 7}; Line(13) = {4, 8};
Circle(14) = {10, 9, 11}; Circle(15) = {11, 9, 12}; Line(16) = {12, 10};

Curve Loop(1) = {14, 15, 16}; Plane Surface(1) = {1};
Curve Loop(2) = {1, 2, 3, 4, 14, 15, 5}; Plane Surface(2) = {2};
Curve Loop(3) = {6, 7, 8, 9}; Plane Surface(3) = {3};
Curve Loop(4) = {1, 11, -6, -10}; Plane Surface(4) = {4};
Curve Loop(5) = {2, 12, -7, -11}; Plane Surface(5) = {5};
Curve Loop(6) = {3, 13, -8, -12}; Plane Surface(6) = {6};

Physical Surface("cone") = {1};
Physical Surface("box") = {2:6};
MeshSize{:} = size;
MeshSize{9:12} = size / 2;
