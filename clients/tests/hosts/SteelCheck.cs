// Checks a column to EN 1993-1-1, as a plugin would write it, and prints what came back.
using System;
using Kozo;

static class SteelCheck
{
    static void Main()
    {
        var model = new
        {
            nodes = new[] { new { id = "foot", z = 0 }, new { id = "head", z = 4 } },
            members = new[]
            {
                new { id = "C1", kind = "BEAM", start = "foot", end = "head", section = "column", material = "steel" },
            },
            sections = new[] { new { id = "column", profile = "HEB 200" } },
            materials = new[] { new { id = "steel", grade = "S355" } },
            supports = new[]
            {
                new { node = "foot", @fixed = new[] { "UX", "UY", "UZ", "RZ" } },
                new { node = "head", @fixed = new[] { "UX", "UY", "RZ" } },
            },
            loadCases = new[] { new { id = "ULS", nodal = new[] { new { node = "head", force = new { z = -1e6 } } } } },
        };
        using (var client = new KozoClient())
        {
            var check = client.CallAsync("Analyze/CodeCheck", new { model, code = new { en1993 = new { } } });
            Console.WriteLine(check.GetAwaiter().GetResult());
        }
    }
}
