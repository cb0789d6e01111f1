"""Builds the C# programs in `hosts` against the client: from its sources for Mono, and from its package for .NET."""

import shutil
from pathlib import Path

from harness import CLIENTS, HOSTS, run

CLIENT = CLIENTS / "csharp"
PROGRAMS = [*sorted(HOSTS.glob("*.cs")), CLIENT / "Example.cs"]
# One build then serves every program.
LAUNCHER = """
using System;
using System.Linq;
using System.Reflection;

static class Launcher
{
    static int Main(string[] words)
    {
        var main = Type.GetType(words[0]).GetMethod("Main", BindingFlags.Static | BindingFlags.NonPublic);
        var given = main.GetParameters().Length == 0 ? null : new object[] { words.Skip(1).ToArray() };
        return main.Invoke(null, given) as int? ?? 0;
    }
}
"""
PROJECT = """
<Project Sdk="Microsoft.NET.Sdk">
  <PropertyGroup>
    <OutputType>Exe</OutputType>
    <TargetFramework>net8.0</TargetFramework>
    <StartupObject>Launcher</StartupObject>
    <UseAppHost>false</UseAppHost>
  </PropertyGroup>
  <ItemGroup><PackageReference Include="Kozo.Client" Version="*" /></ItemGroup>
</Project>
"""
# Nothing is fetched: the only package is the client.
SOURCES = '<configuration><packageSources><clear /><add key="built" value="feed" /></packageSources></configuration>'
OFFLINE = {
    "DOTNET_CLI_TELEMETRY_OPTOUT": 1,
    "DOTNET_CLI_WORKLOAD_UPDATE_NOTIFY_DISABLE": "true",
    "DOTNET_GENERATE_ASPNET_CERTIFICATE": "false",
    "DOTNET_NOLOGO": 1,
}


def _programs_in(folder):
    folder.mkdir()
    (folder / "Launcher.cs").write_text(LAUNCHER)
    return [folder / "Launcher.cs", *(Path(shutil.copy(program, folder)) for program in PROGRAMS)]


def for_mono(folder):
    """The command that runs a program, given its name and arguments."""
    sources = [path for path in CLIENT.glob("*.cs") if path not in PROGRAMS] + _programs_in(folder / "programs")
    flags = ["-warnaserror", "-r:System.Net.Http", "-r:System.Numerics", "-main:Launcher"]
    run("mcs", *flags, f"-out:{folder / 'programs.exe'}", *sources)
    return ["mono", folder / "programs.exe"]


def for_dotnet(folder):
    """The same, once the client has been packed and a new project has installed that package."""
    shutil.copytree(CLIENT, folder / "client", ignore=shutil.ignore_patterns("bin", "obj"))
    _programs_in(folder / "programs")
    (folder / "programs" / "programs.csproj").write_text(PROJECT)
    (folder / "nuget.config").write_text(SOURCES)
    (folder / "feed").mkdir()

    settings = {**OFFLINE, "cwd": folder, "DOTNET_CLI_HOME": folder, "NUGET_PACKAGES": folder / "packages"}
    for words in (["pack", "client", "--output", "feed"], ["build", "programs", "--output", "out"]):
        run("dotnet", *words, "--disable-build-servers", "-warnaserror", **settings)
    return ["dotnet", folder / "out" / "programs.dll"]
