// JSON as dictionaries, lists, strings, doubles and booleans, so that the client needs no package.
using System;
using System.Collections;
using System.Collections.Generic;
using System.Globalization;
using System.Linq;
using System.Reflection;
using System.Text;
using System.Text.RegularExpressions;

namespace Kozo
{
    /// <summary>A value in an answer. A field that is not set is a value whose <see cref="Exists"/> is false.</summary>
    public sealed class Json : IEnumerable<Json>
    {
        static readonly Regex Token = new Regex(@"\G\s*([{}\[\]:,]|""(?>[^""\\]+|\\.)*""|[-+.\w]+)");
        static readonly Regex Escape = new Regex(@"\\(u[0-9a-fA-F]{4}|.)");
        // No message of the API comes near this, and a stack overflow cannot be caught.
        const int Deepest = 50;
        static readonly Json Missing = new Json(null);

        readonly object value;

        Json(object value) { this.value = value; }

        /// <summary>A field, by its lowerCamelCase name.</summary>
        public Json this[string name] =>
            value is Dictionary<string, Json> fields && fields.TryGetValue(name, out var field) ? field : Missing;

        /// <summary>An item of a list.</summary>
        public Json this[int index] => Items[index];

        /// <summary>Whether the field is set.</summary>
        public bool Exists => value != null;

        /// <summary>The length of a list, or zero.</summary>
        public int Count => Items.Count;

        /// <summary>The string, or null.</summary>
        public string Text => value as string;

        /// <summary>The number. One that is not set throws, so that a misspelt name never reads as zero.</summary>
        public double Number => value is double number ? number
            // Protobuf writes 64-bit integers and "Infinity" as strings.
            : value is string text ? double.Parse(text, CultureInfo.InvariantCulture)
            : throw new InvalidOperationException("the field is not set, or is not a number");

        /// <summary>Whether this is the boolean true.</summary>
        public bool IsTrue => value is bool truth && truth;

        List<Json> Items => value as List<Json> ?? new List<Json>();

        /// <summary>The items of a list.</summary>
        public IEnumerator<Json> GetEnumerator() => Items.GetEnumerator();

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

        /// <summary>The value as JSON.</summary>
        public override string ToString() => Write(value);

        /// <summary>The value in a text.</summary>
        /// <exception cref="FormatException">The text is not JSON.</exception>
        public static Json Parse(string text)
        {
            var token = Token.Match(text);
            var parsed = Read(ref token, 0);
            if (token.Success) throw new FormatException("there is more after the JSON value");
            return parsed;
        }

        static string Take(ref Match token)
        {
            if (!token.Success) throw new FormatException("the JSON is cut short or malformed");
            var text = token.Groups[1].Value;
            token = token.NextMatch();
            return text;
        }

        static bool Skip(ref Match token, string expected)
        {
            if (token.Groups[1].Value != expected) return false;
            token = token.NextMatch();
            return true;
        }

        static Json Read(ref Match token, int depth)
        {
            if (depth > Deepest) throw new FormatException("the JSON is nested too deeply");
            var text = Take(ref token);
            switch (text)
            {
                case "{":
                    var fields = new Dictionary<string, Json>();
                    while (!Skip(ref token, "}"))
                    {
                        var name = fields.Count == 0 || Skip(ref token, ",") ? Read(ref token, depth + 1).Text : null;
                        if (name == null || !Skip(ref token, ":")) throw new FormatException("a field is malformed");
                        if (fields.ContainsKey(name))
                            throw new FormatException($"the key {Quote(name)} is given twice");
                        fields[name] = Read(ref token, depth + 1);
                    }
                    return new Json(fields);
                case "[":
                    var items = new List<Json>();
                    while (!Skip(ref token, "]"))
                    {
                        if (items.Count > 0 && !Skip(ref token, ",")) throw new FormatException("a comma is missing");
                        items.Add(Read(ref token, depth + 1));
                    }
                    return new Json(items);
                case "null": return Missing;
                case "true": return new Json(true);
                case "false": return new Json(false);
            }
            if (text[0] != '"') return new Json(double.Parse(text, NumberStyles.Float, CultureInfo.InvariantCulture));
            return new Json(Escape.Replace(text.Substring(1, text.Length - 2), Unescape));
        }

        static string Unescape(Match escape)
        {
            var code = escape.Groups[1].Value;
            if (code.Length > 1) return ((char)Convert.ToInt32(code.Substring(1), 16)).ToString();
            var index = "bfnrt".IndexOf(code[0]);
            return index < 0 ? code : "\b\f\n\r\t".Substring(index, 1);
        }

        /// <summary>
        /// The JSON of dictionaries, lists, numbers, strings and Json values, and of the public fields and properties
        /// of any other object, with their first letters in lower case.
        /// </summary>
        /// <exception cref="ArgumentException">Something cannot be written whole, such as a tuple.</exception>
        public static string Write(object value) => Write(value, 0);

        static string Write(object value, int depth)
        {
            if (value == null) return "null";
            if (value is Json json) return Write(json.value, depth);
            if (value is bool truth) return truth ? "true" : "false";
            if (value is string || value is char || value is Enum || value is Guid) return Quote(value.ToString());
            if (value is IConvertible convertible && !(value is DateTime || value is DBNull))
            {
                var number = convertible.ToDouble(CultureInfo.InvariantCulture);
                if (double.IsNaN(number) || double.IsInfinity(number))
                    throw new ArgumentException("a request can hold only finite numbers");
                return number.ToString("G17", CultureInfo.InvariantCulture);
            }
            if (depth > Deepest) throw Unwritable(value, "it is nested too deeply, or holds itself");
            if (value is IDictionary map)
                return Fields(map.Keys.Cast<object>().Select(key => Field(key.ToString(), map[key])), depth);
            if (value is IEnumerable<KeyValuePair<string, object>> pairs) return Fields(pairs, depth);
            if (value is IEnumerable list)
                return "[" + string.Join(",", list.Cast<object>().Select(item => Write(item, depth + 1))) + "]";
            return Fields(PublicMembers(value), depth);
        }

        static List<KeyValuePair<string, object>> PublicMembers(object value)
        {
            const BindingFlags Public = BindingFlags.Public | BindingFlags.Instance;
            var type = value.GetType();
            if (type.Namespace == "System" && type.Name.Contains("Tuple"))
                throw Unwritable(value, "the names of a tuple's items are lost when it is compiled");

            var properties = type.GetProperties(Public)
                .Where(each => each.GetGetMethod() != null && each.GetIndexParameters().Length == 0);
            var members = type.GetFields(Public).Select(each => Field(Lower(each.Name), each.GetValue(value)))
                .Concat(properties.Select(each => Field(Lower(each.Name), each.GetValue(value))))
                .ToList();
            if (members.Count == 0 && type.GetFields(BindingFlags.NonPublic | BindingFlags.Instance).Length > 0)
                throw Unwritable(value, "none of its fields is public");
            return members;
        }

        static ArgumentException Unwritable(object value, string cause) => new ArgumentException(
            $"a {value.GetType().Name} cannot be sent, since {cause}: use an anonymous object such as new {{ x = 1 }}");

        static string Lower(string name) => char.ToLowerInvariant(name[0]) + name.Substring(1);

        static KeyValuePair<string, object> Field(string name, object value) =>
            new KeyValuePair<string, object>(name, value);

        static string Fields(IEnumerable<KeyValuePair<string, object>> fields, int depth)
        {
            var names = new HashSet<string>();
            var written = new List<string>();
            foreach (var field in fields)
            {
                if (!names.Add(field.Key)) throw new ArgumentException($"the key {Quote(field.Key)} is given twice");
                written.Add(Quote(field.Key) + ":" + Write(field.Value, depth + 1));
            }
            return "{" + string.Join(",", written) + "}";
        }

        static string Quote(string text)
        {
            var quoted = new StringBuilder("\"");
            foreach (var letter in text)
            {
                if (letter < ' ' || letter == '"' || letter == '\\')
                    quoted.Append("\\u").Append(((int)letter).ToString("x4"));
                else quoted.Append(letter);
            }
            return quoted.Append('"').ToString();
        }
    }
}
