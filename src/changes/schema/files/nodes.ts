import type { AlterTableCmd, AlterTableStmt, ColumnDef, Constraint, CreateStmt, DefElem } from "libpg-query";
import type { Node } from "../../../sql/parser.ts";

export const constraintsIn = (nodes: Node[] = []): Constraint[] =>
  nodes.filter((node) => "Constraint" in node).map((node) => node.Constraint);

export const columnsIn = ({ tableElts = [] }: CreateStmt): ColumnDef[] =>
  tableElts.filter((node) => "ColumnDef" in node).map((node) => node.ColumnDef);

export const commandsIn = ({ cmds = [] }: AlterTableStmt): AlterTableCmd[] =>
  cmds.filter((node) => "AlterTableCmd" in node).map((node) => node.AlterTableCmd);

export const optionsIn = (nodes: Node[] = []): DefElem[] =>
  nodes.filter((node) => "DefElem" in node).map((node) => node.DefElem);

export const optionNamed = (nodes: Node[] | undefined, name: string): DefElem | undefined =>
  optionsIn(nodes).find(({ defname }) => defname === name);
