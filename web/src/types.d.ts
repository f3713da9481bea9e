// The shapes of the server's documents, as far as the page reads them. proto/openapi.json is the full statement.
import { OrbitControls as Orbit } from "three/examples/jsm/controls/OrbitControls";

declare module "three" {
  const OrbitControls: typeof Orbit;
}

declare global {
  type Child = Node | string | false | null | undefined | Child[];
  type Json = Record<string, any>;
  type Scale = { domain: number[]; colour: (fraction: number) => string; label: string };

  interface Note {
    code: string;
    detail: string;
  }

  interface Session {
    tokens: boolean;
    user: { name: string; admin: boolean } | null;
  }

  interface Job {
    id: string;
    name: string;
    owner: string;
    status: "queued" | "running" | "succeeded" | "failed" | "cancelled";
    created: string;
    seconds: number | null;
    triangles: number;
    source?: string;
    progress: {
      phase: string;
      fraction: number;
      cases_done: number;
      cases_total: number;
      frequency: number | null;
      iteration: number | null;
      residual: number | null;
      residual_history?: number[];
      seconds_left: number | null;
    };
    estimate: { peak_memory_bytes: number; seconds: number };
    conditions: Json[];
    warnings: Note[];
    error: { detail: string } | null;
    links: { files: Record<string, string>; case_files: Record<string, string> };
  }

  interface Mesh {
    id: string;
    format: string;
    triangles: number;
    bodies: number;
    closed: boolean;
    open_edges: number;
    non_manifold_edges: number;
    bounds: number[][];
    mean_edge: number;
    groups: { name: string; number: number; triangles: number }[];
    repairs: Note[];
    warnings: Note[];
  }

  /** A decoded binary preview. Positions are relative to `header.centre`; complex values are pairs. */
  interface Preview {
    header: Json;
    vertices: Float32Array;
    triangles: Uint32Array;
    groups: Int32Array;
    bad_edges: Float32Array;
    pressure: Float32Array;
    field_points: Float32Array;
    field_pressure: Float32Array;
    far_directions: Float32Array;
    far_amplitude: Float32Array;
  }
}
