import { analyser } from "./analyser.ts";
import { EVERY_VERSION, SQL_JSON, testLineage } from "./lineage-cases.ts";
import { readRecording } from "./recording.ts";

testLineage(analyser(readRecording()), [...EVERY_VERSION, ...SQL_JSON]);
