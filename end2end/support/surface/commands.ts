// The command line, as `--help` describes it.
import type { Doorward } from "../doorward";

export interface Parameter {
  takesValue: boolean;
  required: boolean;
  choices?: string[];
  default?: string;
}

/** By flag, such as `--role` or `-h`, or by position, such as `argument 1`. */
export type Command = Record<string, Parameter>;

export async function readCommands(
  doorward: Doorward,
  words: string[] = [],
): Promise<Record<string, Command>> {
  const help = await doorward.cli([...words, "-h"]);
  const commands = { [["doorward", ...words].join(" ")]: parseHelp(help) };
  const listed = /^Commands:\n((?: {2}.*\n)+)/m.exec(help)?.[1] ?? "";
  for (const name of listed.match(/(?<=^ {2})\S+/gm) ?? []) {
    if (name !== "help") Object.assign(commands, await readCommands(doorward, [...words, name]));
  }
  return commands;
}

export function parseHelp(help: string): Command {
  const usage = /^Usage: .*/m.exec(help)?.[0].split(" ") ?? [];
  const command: Command = {};
  let position = 0;
  // A description may go on in lines that are indented further.
  for (const [entry] of help.matchAll(/^ {2,6}[-<[].*(?:\n {7}.*)*/gm)) {
    const [syntax = ""] = entry.trim().split(/\s{2}/);
    const flags = syntax.match(/(?<=^| )--?[\w-]+/g);
    const details = {
      takesValue: /[<[]/.test(syntax),
      required: flags ? flags.some((flag) => usage.includes(flag)) : syntax.startsWith("<"),
      choices: /\[possible values: (.*?)\]/.exec(entry)?.[1]?.split(", "),
      // A default of several words is a description, which may be reworded, so it is left out.
      default: /\[default: (\S+)\]/.exec(entry)?.[1],
    };
    for (const name of flags ?? [`argument ${++position}`]) command[name] = details;
  }
  return command;
}
