import type { ComponentChildren } from "preact";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import { Button, classes, whenNear } from "../../ui";
import { words } from "../strings";

/** Rows are drawn this many at a time, as the end of the list nears the screen. */
const BATCH = 50;

export interface Column<Row> {
  title: string;
  cell(row: Row): ComponentChildren;
  /** The title is for screen readers alone, as over a column of buttons. */
  untitled?: boolean;
  align?: "end";
  /** Left out where the table is narrow. */
  optional?: boolean;
}

interface TableProps<Row> {
  label: string;
  /** With a constant list of columns, only rows that were replaced are drawn again. */
  columns: readonly Column<Row>[];
  rows: readonly Row[];
  rowKey(row: Row): string | number;
}

/** A table of any length. Its first column heads each row. */
export function Table<Row>({ label, columns, rows, rowKey }: TableProps<Row>) {
  const { shown, more } = useIncrementalList(rows);
  return (
    <div class="table-frame">
      <table class="table" aria-label={label}>
        <thead>
          <tr>
            {columns.map((column) => (
              <th key={column.title} scope="col" class={classOf(column)}>
                <span class={classes(column.untitled && "visually-hidden")}>{column.title}</span>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {shown.map((row) => (
            <TableRow key={rowKey(row)} row={row} columns={columns} />
          ))}
        </tbody>
      </table>
      {more}
    </div>
  );
}

function TableRow<Row>({ row, columns }: { row: Row; columns: readonly Column<Row>[] }) {
  return useMemo(
    () => (
      <tr>
        {columns.map((column, index) => {
          const Cell = index === 0 ? "th" : "td";
          return (
            <Cell key={column.title} scope={index ? undefined : "row"} class={classOf(column)}>
              {column.cell(row)}
            </Cell>
          );
        })}
      </tr>
    ),
    [row, columns],
  );
}

function classOf({ align, optional }: Pick<Column<never>, "align" | "optional">): string {
  return classes(align, optional && "optional");
}

/** The first part of a long list, and the element to put after it that brings on the next. */
export function useIncrementalList<T>(items: readonly T[]) {
  const [limit, setLimit] = useState(BATCH);
  const more = items.length > limit && <More key={limit} onMore={() => setLimit(limit + BATCH)} />;
  return { shown: items.slice(0, limit), more };
}

function More({ onMore }: { onMore(): void }) {
  const ref = useRef<HTMLDivElement>(null);
  useEffect(() => (ref.current ? whenNear(ref.current, onMore) : undefined), []);
  return (
    <div ref={ref} class="more">
      <Button onClick={onMore}>{words.more}</Button>
    </div>
  );
}
