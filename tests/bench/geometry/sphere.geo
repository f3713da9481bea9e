// The unit sphere, for triangle counts that the built-in sphere does not offer.
SetFactory("OpenCASCADE");
DefineConstant[h = 0.05];
Sphere(1) = {0, 0, 0, 1};
Mesh.MeshSizeMax = h;
