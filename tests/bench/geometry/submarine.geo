// A generic submarine, 80 m long and 8 m wide, with its bow at the origin: hull, sail, sail planes and stern fins.
SetFactory("OpenCASCADE");
DefineConstant[h = 0.5];

// The hull is a profile turned about the x axis: an elliptic bow, a parallel body and a tapered stern.
Point(1) = {0, 0, 0};
Point(2) = {10, 0, 0};
Point(3) = {10, 4, 0};
Point(4) = {56, 4, 0};
Point(5) = {68, 4, 0};
Point(6) = {80, 0.5, 0};
Point(7) = {80, 0, 0};
Ellipse(1) = {1, 2, 1, 3};
Line(2) = {3, 4};
Bezier(3) = {4, 5, 6};
Line(4) = {6, 7};
Line(5) = {7, 1};
Curve Loop(1) = {1:5};
Plane Surface(1) = {1};
hull[] = Extrude{{1, 0, 0}, {0, 0, 0}, 2 * Pi}{Surface{1};};
Delete{Surface{1};}

Disk(100) = {26, 0, 2, 5, 1.2};
sail[] = Extrude{0, 0, 7.5}{Surface{100};};
Box(10) = {24, -5, 7, 2.4, 10, 0.3};
Box(11) = {72, -5.5, -0.15, 3.6, 11, 0.3};
Box(12) = {72, -0.15, -5.5, 3.6, 0.3, 11};
BooleanUnion(20) = {Volume{hull[1]}; Delete;}{Volume{sail[1], 10:12}; Delete;};
Mesh.MeshSizeMax = h;
