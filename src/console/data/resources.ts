import type { OutputOf } from "../../api/client.ts";

export type Database = OutputOf<"DatabaseService/GetDatabase">;
