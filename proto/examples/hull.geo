// A small submarine, in metres: a round bow toward +x, a cylinder, a conical stern and a sail.
SetFactory("OpenCASCADE");
DefineConstant[size = 0.5];
radius = 2;

Sphere(1) = {0, 0, 0, radius, 0, Pi / 2};
Cylinder(2) = {0, 0, -21, 0, 0, 21, radius};
Cone(3) = {0, 0, -21, 0, 0, -7, radius, 0.4};
Rotate {{0, 1, 0}, {0, 0, 0}, Pi / 2} { Volume{1:3}; }
Translate {13, 0, 0} { Volume{1:3}; }
Cylinder(4) = {0, 0, 0, 0, 0, 4.5, 1};
Dilate {{0, 0, 0}, {2, 0.7, 1}} { Volume{4}; }
Translate {5, 0, 0} { Volume{4}; }
BooleanUnion(5) = { Volume{2}; Delete; }{ Volume{1, 3, 4}; Delete; };

Physical Surface("hull") = Surface{:};
Mesh.MeshSizeMax = size;
