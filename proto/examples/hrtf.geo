// A plain head, in millimetres: an ellipsoid with a nose, and a bowl for each ear. It faces +x, and +y is its left.
// The floor of each bowl stands for the blocked ear canal.
SetFactory("OpenCASCADE");
DefineConstant[size = 8];

Sphere(1) = {0, 0, 0, 1};
Dilate {{0, 0, 0}, {98, 76, 112}} { Volume{1}; }
Rotate {{0, 0, 1}, {0, 0, 0}, Pi} { Volume{1}; } // turns the ellipsoid's seam away from the nose
Sphere(2) = {92, 0, -20, 20};
BooleanUnion(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };
Cone(4) = {-5, 62, 0, 0, 20, 0, 6, 22};
Cone(5) = {-5, -62, 0, 0, -20, 0, 6, 22};
BooleanDifference(6) = { Volume{3}; Delete; }{ Volume{4, 5}; Delete; };

left() = Surface In BoundingBox{-12, 61, -7, 2, 63, 7};
right() = Surface In BoundingBox{-12, -63, -7, 2, -61, 7};
skin() = Surface{:};
skin() -= {left(), right()};
Physical Surface("skin") = {skin()};
Physical Surface("left_ear") = {left()};
Physical Surface("right_ear") = {right()};

Mesh.MeshSizeMax = size;
Mesh.MeshSizeExtendFromBoundary = 0;
Field[1] = MathEval;
Field[1].F = Sprintf("%g * (0.2 + sqrt((x + 5)^2 + (abs(y) - 62)^2 + z^2) / 60)", size);
Background Field = 1;
